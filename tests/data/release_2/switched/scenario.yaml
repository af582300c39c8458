format_version: 2
name: switched
duration: 2 ms
seed: 1
record_every: 1
plant:
  model: switched
  topology: buck
  inductance: 27 uH
  inductor_resistance: 50 mohm
  switch_resistance: 0 ohm
  rectifier: synchronous
  diode_drop: 0 V
  diode_resistance: 0 ohm
  capacitance: 68 uF
  capacitor_resistance: 25 mohm
  phases: 1
  switching_frequency: 150 kHz
  input_voltage: 15 V
  source_resistance: 0 ohm
  load:
    resistance: 2.7 ohm
    power: 0 W
    current: 0 A
    table: []
    knee: 500 mV
  pwm:
    - {name: a, dead_time: 40 ns, align: edge, update: shadowed, peak_current: {full_scale: 6 A, slope: 0.1 A/us, max_duty: 95 %, blanking: 0 s, delay: 0 s}, over_current: {limit: 5 A, action: latch, blanking: 0 s, delay: 0 s}}
  sensors: {}
  initial:
    steady: true
    enable: true
    duty: 41.6342375989971 %
  trip:
    voltage: 37.5 V
    current: 94.6 A
controller:
  law: pi
  reference: 5 V
  kp: 0.1
  ki: 600
  min_duty: 0 %
  max_duty: 100 %
  safe_duty: 0 %
  soft_start: 539 us
  log: true
  model: {}
  parameters: {}
timing:
  mode: lockstep
  sample_rate: 50 kHz
  step: 26.0416666666667 ns
  delay: 20 us
  look_ahead: off
  time_scale: 1
  overrun: catch-up
  miss_budget: 1 %
  warm_up: 0 s
  timeout: 2 s
events:
  - {at: 0.51 ms, load: {resistance: 2.2 ohm}}
expect:
  - {metric: max, signal: i_inductor_A, from: 0 s, to: 2 ms, max: 4 A}
  - {metric: max, signal: duty, from: 0 s, to: 2 ms, max: 0.7}
  - {metric: time_in_saturation, from: 0 s, to: 2 ms, max: 10 us}
  - {metric: integral_error, signal: v_out_V, from: 0 s, to: 2 ms, max: 1 mVs}
  - {metric: ripple, signal: v_out_V, from: 1.8 ms, to: 2 ms, max: 5 mV}
