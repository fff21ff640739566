"""A table in each of its formats."""

from support import python

from eldbench.output.tables import Table

HOSTILE = Table(
    "a_b & <i>", ["x|y", "50%"], [["<script>", r"\input{x}$#"], ["[red]\x1b[2J", "*"]], ["^~"]
)


def test_text_stays_text(capsys):
    assert "<script>" not in HOSTILE.html() + HOSTILE.markdown()
    assert r"x\|y" in HOSTILE.markdown()
    assert r"\textbackslash{}input\{x\}\$\#" in HOSTILE.latex()
    HOSTILE.show()
    assert r"[red]\x1b[2J" in capsys.readouterr().out


def test_a_name_that_the_terminal_cannot_encode_is_spelt_out():
    code = "from eldbench.output.tables import Table; Table('t', ['x'], [[chr(0x436)]]).show()"
    assert r"\u0436" in python(code, PYTHONIOENCODING="cp1252")
