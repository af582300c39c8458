# Expects hilbench as a submodule, your sources in firmware/, and hil/scenarios and hil/baselines.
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
          cc -std=c99 -O2 -ffp-contract=off -Ihilbench/protocol -o firmware-for-linux \
            firmware/*.c hilbench/protocol/hb_protocol.c hilbench/protocol/hb_target.c -lm

      - name: Requirements
        run: |
          hilbench/build/bin/hilbench run hil/scenarios --link exec:./firmware-for-linux \
            --out results --junit results/junit.xml

      - name: Baselines
        if: ${{ !cancelled() }}
        run: |
          for baseline in hil/baselines/*/; do
            hilbench/build/bin/hilbench replay "$baseline" --link exec:./firmware-for-linux || exit
          done

      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with: {name: reports, path: results}
