# Expects hilbench as a submodule, the project of `hilbench init --firmware firmware`, and the
# folders hil/scenarios and hil/baselines.
name: firmware
on: [push, pull_request]

jobs:
  bench:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - run: apt-get update && apt-get install -y git
      - uses: actions/checkout@v4
        with: {submodules: true}

      - name: Build
        run: |
          hilbench/scripts/build
          cmake -G Ninja -S firmware -B build
          cmake --build build

      - name: Requirements
        run: |
          hilbench/build/bin/hilbench run hil/scenarios --link lib:build/firmware.so \
            --out results --junit results/junit.xml

      - name: Baselines
        if: ${{ !cancelled() }}
        run: |
          for baseline in hil/baselines/*/; do
            hilbench/build/bin/hilbench replay "$baseline" --link lib:build/firmware.so || exit
          done

      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with: {name: reports, path: results}
