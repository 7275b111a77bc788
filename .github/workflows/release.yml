name: Release

on:
  push:
    tags: ['v*']

permissions:
  contents: read

jobs:
  build:
    # Each is built on its own kind of machine, so that it can be run there.
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: linux-x64, runner: ubuntu-24.04 }
          - { system: linux-arm64, runner: ubuntu-24.04-arm }
          - { system: macos-x64, runner: macos-15-intel }
          - { system: macos-arm64, runner: macos-15 }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: '20.19'
          cache: npm
      - run: npm ci --ignore-scripts --include=dev
      - run: npm run build && npm run build:exe
      - name: Check that the tag names this version
        run: test "v$(dist/bin/ticat --version)" = "$GITHUB_REF_NAME"
      - name: Run it without Node
        run: TEST_BUILD=exe npx mocha --no-config --require tsx --require test/support/hooks.js --timeout 120000 test/runtime/builds.test.js
      - name: Pack it with its licences
        run: |
          cp LICENSE dist/vendor/LICENSES.md dist/bin
          tar -C dist/bin -czf "ticat-${{ matrix.system }}.tar.gz" ticat LICENSE LICENSES.md
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.system }}
          path: ticat-*.tar.gz
          if-no-files-found: error

  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: sha256sum ticat-*.tar.gz > SHA256SUMS
      - name: Make a draft release
        run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag --title "ticat $GITHUB_REF_NAME" --generate-notes ticat-*.tar.gz SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
