format_version: 2
name: averaged
duration: 6 ms
seed: 1
record_every: 1
plant:
  topology: buck
  input_voltage: 28 V
  inductance: 68 uH
  capacitance: 120 uF
  load:
    resistance: 7.5 ohm
    power: 0 W
    current: 0.3 A
    table: []
    knee: 900 mV
  inductor_resistance: 90 mohm
  switch_resistance: 0 ohm
  capacitor_resistance: 40 mohm
  rectifier: synchronous
  switching_frequency: 65 kHz
  sensors:
    v_out_V:
      bits: 12
      min: 0 V
      max: 20 V
      gain: 100 %
      offset: 0 V
      noise: 1 LSB
  initial:
    voltage: 9 V
    current: 1.5 A
    duty: 32.625 %
  trip:
    voltage: 70 V
    current: 101 A
controller:
  law: pi
  reference: 9 V
  kp: 0.002
  ki: 25
  min_duty: 0 %
  max_duty: 100 %
  safe_duty: 0 %
  soft_start: 1.136 ms
  log: true
  model: {}
  parameters: {}
timing:
  mode: lockstep
  sample_rate: 13 kHz
  step: 4.80769230769231 us
  delay: 76.9230769230769 us
  look_ahead: off
  time_scale: 1
  overrun: catch-up
  miss_budget: 1 %
  warm_up: 0 s
  timeout: 2 s
events:
  - {at: 1.03 ms, reference: 9.5 V}
  - {at: 4 ms, fault: sensor-offset, value: 50 mV, for: 0.5 ms}
expect:
  - {metric: max, signal: i_inductor_A, from: 0 s, to: 6 ms, max: 2.2 A}
  - {metric: ripple, signal: v_out_V, from: 5.5 ms, to: 6 ms, max: 60 mV}
  - {metric: integral_error, signal: v_out_V, from: 0 s, to: 6 ms, max: 2 mVs}
  - {metric: rise_time, signal: v_out_V, from: 1.03 ms, to: 6 ms, max: 5 ms}
