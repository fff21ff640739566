name: check

on:
  pull_request:

permissions:
  contents: read

concurrency:
  group: check-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      # HEAD is the pull request merged into its target, which is the first parent.
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0
          persist-credentials: false

      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"

      - name: Install Valgrind
        run: sudo apt-get update -qq && sudo apt-get install -y -qq valgrind

      - name: Compare with the target branch
        run: make check BASE=HEAD~1

      - name: Show the summary
        if: ${{ !cancelled() && hashFiles('.asv/check.md') != '' }}
        run: cat .asv/check.md >>"$GITHUB_STEP_SUMMARY"
