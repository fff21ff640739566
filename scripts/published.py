"""Rebuild every committed table and picture from the samples in results/. It measures nothing.

In a Markdown page, what stands between `<!-- published: NAME -->` and `<!-- end -->` is replaced.
"""

import argparse
import re
import sys
import tarfile
import tempfile
import warnings
from pathlib import Path

from measure_published import ROOT, SAMPLES
from published_tables import Study, everything

from eldbench.store.files import write_text
from eldbench.store.reading import SkippedFile

BLOCK = re.compile(r"(<!-- published: ([\w -]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def rebuilt(root: Path, samples: Path) -> dict[Path, str]:
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("error", SkippedFile)  # a damaged sample must not thin a table out
        for path in samples.glob("*.tar.xz"):
            with tarfile.open(path) as archive:
                archive.extractall(Path(scratch, path.name.partition(".")[0]), filter="data")
        files, blocks = everything({each.name: Study(each) for each in Path(scratch).iterdir()})
    return {root / name: text for name, text in files.items()} | filled(root, blocks)


def filled(root: Path, blocks: dict[str, str]) -> dict[Path, str]:
    pages = {p: p.read_text("utf-8") for p in (root / "README.md", *root.glob("docs/**/*.md"))}
    wanted = {name for text in pages.values() for _, name, _ in BLOCK.findall(text)}
    if odd := wanted ^ blocks.keys():
        sys.exit(f"error: a page and the samples must both have: {', '.join(sorted(odd))}")
    return {
        page: BLOCK.sub(lambda m: f"{m[1]}{blocks[m[2]].strip()}\n{m[3]}", text)
        for page, text in pages.items()
    }


def outdated(texts: dict[Path, str]) -> list[Path]:
    def lines(text: str) -> list[str]:  # git may change the ends of lines
        return text.splitlines()

    return [
        path
        for path, text in texts.items()
        if not path.exists() or lines(path.read_text("utf-8")) != lines(text)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--check", action="store_true", help="change nothing; exit 1 if any differs"
    )
    is_check = parser.parse_args().check
    texts = rebuilt(ROOT, SAMPLES)
    for path in (stale := outdated(texts)):
        print(f"{'Differs from its samples' if is_check else 'Rebuilt'}: {path.relative_to(ROOT)}")
        if not is_check:
            write_text(path, texts[path])
    if stale and is_check:
        sys.exit("error: run `make published`, and commit what it changes")


if __name__ == "__main__":
    main()
