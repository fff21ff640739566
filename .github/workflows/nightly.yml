name: nightly

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

permissions:
  contents: write
  pages: write
  id-token: write

concurrency:
  group: nightly
  cancel-in-progress: false

jobs:
  nightly:
    runs-on: ubuntu-latest
    timeout-minutes: 350
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    env:
      # Runners change their host name every night, and their CPU now and then.
      ELDBENCH_MACHINE: "github-{cpu}"
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0

      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"

      - name: Install Valgrind
        run: sudo apt-get update -qq && sudo apt-get install -y -qq valgrind

      # History lives on a branch of its own: a commit to main would itself need measuring.
      - name: Restore the history
        run: |
          if git rev-parse --verify --quiet origin/asv-history; then
            git worktree add -B asv-history "$RUNNER_TEMP/history" origin/asv-history
            cp -r "$RUNNER_TEMP"/history/github-* results/asv/
          else
            git worktree add --detach "$RUNNER_TEMP/history"
            git -C "$RUNNER_TEMP/history" switch --orphan asv-history
          fi

      - name: Measure and publish
        timeout-minutes: 330
        run: make docs nightly

      - name: Keep the history
        if: ${{ !cancelled() }}
        shell: bash
        run: |
          shopt -s nullglob
          for machine in results/asv/github-*; do cp -r "$machine" "$RUNNER_TEMP/history/"; done
          cd "$RUNNER_TEMP/history"
          git add --all
          git diff --cached --quiet && exit 0
          git -c user.name='github-actions[bot]' \
              -c user.email='41898282+github-actions[bot]@users.noreply.github.com' \
              commit --message 'Add nightly results'
          git push origin asv-history

      - uses: actions/upload-pages-artifact@v5
        if: ${{ !cancelled() }}
        with:
          path: .asv/html

      - id: deploy
        uses: actions/deploy-pages@v5
        if: ${{ !cancelled() }}
