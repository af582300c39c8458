# yaml-language-server: $schema=hilbench.schema.json
# Run it with "hilbench run FILE". Watch it with "hilbench run FILE --live --forever".
# Quantities take units and prefixes: 330 uF, 330u and 330e-6 are the same.
duration: 600 ms

plant:
  topology: buck             # or boost, buck-boost, sepic, cuk, flyback, four-switch
  switching_frequency: 100 kHz
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load: {resistance: 60 ohm, power: 1.2 W}   # in parallel; also current, table
  # model: averaged          # quicker, without ripple; a peak current has it run edge by edge
  # inductor_resistance: 50 mohm
  # sensors: {voltage: {bits: 12, max: 40 V, noise: 1 LSB}}

controller:
  law: ida-pbc               # or adaptive-ida-pbc, pi, open-loop; custom for your own firmware
  gain: 1
  reference: 15 V

timing:
  mode: lockstep             # the plant waits for each answer; realtime also tests deadlines
  sample_rate: 10 kHz        # any rate; or sample_period
  delay: 200 us              # from a sample until its answer takes effect

events:
  - {at: 100 ms, reference: 18 V}
  - {at: 300 ms, load: {resistance: 30 ohm}}
  - {at: 500 ms, for: 20 ms, fault: frames-lost, probability: 10 %}

expect:
  - {metric: settling_time, from: 100 ms, max: 50 ms}
  - {metric: overshoot, from: 100 ms, max: 2 %}
  - {metric: within_band, from: 300 ms, band: 1 V}
  - {metric: peak, signal: i_inductor_A, max: 1 A}
  # - {metric: phase_margin, min: 45 deg}   # also gain_margin, crossover; see "hilbench bode"
