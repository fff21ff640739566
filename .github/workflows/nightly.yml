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
    runs-on: ubuntu-24.04
    timeout-minutes: 350
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    env:
      # Each kind of CPU in the pool gets a folder of its own, whose name starts with this.
      ELDBENCH_MACHINE: github
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0

      - id: python
        uses: actions/setup-python@v7
        with:
          python-version: "3.11"

      - name: Install Valgrind
        continue-on-error: true # the night then lists the counts as not checked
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

      - name: Restore the builds and the compiled kernels
        id: cache
        uses: actions/cache/restore@v5
        continue-on-error: true
        with:
          path: |
            .asv/builds
            .asv/kernels
          key: nightly-${{ steps.python.outputs.python-version }}-${{ github.run_id }}
          restore-keys: nightly-${{ steps.python.outputs.python-version }}-

      - name: Build the manual
        continue-on-error: true
        timeout-minutes: 15
        run: make docs

      - name: Measure and publish
        timeout-minutes: 300
        run: make nightly NIGHTLY_ARGS=--budget=240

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

      - name: Keep the builds and the compiled kernels
        if: ${{ !cancelled() }}
        uses: actions/cache/save@v5
        continue-on-error: true
        with:
          path: |
            .asv/builds
            .asv/kernels
          key: ${{ steps.cache.outputs.cache-primary-key }}

      - uses: actions/upload-pages-artifact@v5
        if: ${{ !cancelled() }}
        with:
          path: .asv/html

      - id: deploy
        uses: actions/deploy-pages@v5
        if: ${{ !cancelled() }}
