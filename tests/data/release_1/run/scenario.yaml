format_version: 1
name: own firmware
duration: 300 ms
seed: 1
record_every: 37
plant:
  topology: buck
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load:
    resistance: 60 ohm
    power: 1.2 W
    current: 0 A
    table: []
    knee: 1.2 V
  inductor_resistance: 0 ohm
  switch_resistance: 0 ohm
  capacitor_resistance: 0 ohm
  rectifier: synchronous
  sensors:
    voltage:
      bits: 12
      min: 0 V
      max: 33 V
      gain: 100 %
      offset: 0 V
      noise: 1 LSB
    inductor_current:
      gain: 1.013
      offset: 0 A
  initial:
    voltage: 12 V
    current: 300 mA
    duty: 50 %
  trip:
    voltage: 60 V
    current: 42.4 A
controller:
  law: custom
  reference: 12 V
  min_duty: 0 %
  max_duty: 100 %
  safe_duty: 0 %
  soft_start: 7.219 ms
  log: true
  model: {}
  parameters:
    kp: 0.25
    ki: 20
timing:
  mode: lockstep
  sample_period: 50 us
  step: 5 us
  delay: 50 us
  look_ahead: off
  time_scale: 1
  overrun: catch-up
  miss_budget: 1 %
  warm_up: 0 s
  timeout: 2 s
events:
  - {at: 20 ms, reference: 15 V}
  - {at: 120 ms, load: {resistance: 10 ohm}}
  - {at: 200 ms, reference: 12 V, parameters: {kp: 0.4}}
expect:
  - {metric: settling_time, signal: v_out_V, from: 20 ms, to: 120 ms, max: 25 ms}
  - {metric: overshoot, signal: v_out_V, from: 20 ms, to: 120 ms, max: 10 %}
  - {metric: max_deviation, signal: v_out_V, from: 120 ms, to: 200 ms, max: 0.9 V}
  - {metric: max, signal: i_command_A, from: 0 s, to: 300 ms, max: 2 A}
