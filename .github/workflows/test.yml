name: test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, checks: native wasm zig }
          - { os: ubuntu-24.04-arm, checks: native wasm zig }
          - { os: macos-15-intel, checks: native wasm zig }
          - { os: macos-15, checks: native wasm zig }
          - { os: windows-2025, checks: windows }
          - { os: windows-11-arm, checks: windows }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - if: runner.os == 'Linux'
        run: sudo apt-get install -y brotli zstd
      - if: runner.os == 'macOS'
        run: brew install brotli zstd
      - run: npm test -- ${{ matrix.checks }}
        shell: bash
