name: platforms

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: platforms-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  platform:
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        include:
          - {name: linux, runner: ubuntu-24.04, python: "3.13"}
          - {name: linux-newest, runner: ubuntu-24.04, python: "3.14"}
          - {name: linux-oldest, runner: ubuntu-24.04, python: "3.11", flags: --oldest}
          - {name: linux-arm, runner: ubuntu-24.04-arm, python: "3.12"}
          - {name: macos-arm, runner: macos-15, python: "3.12"}
          - {name: macos-intel, runner: macos-15-intel, python: "3.12"}
          - {name: windows, runner: windows-2025, python: "3.12"}
    env:
      ELDBENCH_MACHINE: ${{ matrix.name }}
    steps:
      - uses: actions/checkout@v7

      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}

      - name: Set up, without make
        run: |
          python scripts/bootstrap.py test ${{ matrix.flags }}
          python -c "import os; print(os.path.abspath('.venv/Scripts' if os.name == 'nt' else '.venv/bin'))" >>"$GITHUB_PATH"

      - name: The pinned bits
        run: python -m eldbench.host.fingerprints --check

      - name: The tasks
        run: |
          python run.py problem=n10 results_dir=out
          python run.py -m problem=n10,n12 hydra/launcher=parallel results_dir=out
          python run.py task=table results_dir=out
          python run.py task=machine results_dir=out
          python run.py task=compare results_dir=out
          python run.py task=report results_dir=out

      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: machine-${{ matrix.name }}
          path: out/machines/

      - name: The libraries' tests
        if: ${{ !cancelled() }}
        run: python -m pytest tests/algorithm tests/dispatch tests/readers

  compare:
    needs: platform
    if: ${{ !cancelled() }}
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v7

      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"

      - uses: actions/download-artifact@v8
        with:
          pattern: machine-*
          path: out

      - name: Set the runners side by side
        run: |
          python scripts/bootstrap.py
          .venv/bin/python run.py task=compare results_dir=out
          cat out/compare.md >>"$GITHUB_STEP_SUMMARY"
