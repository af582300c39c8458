format_version: 2
name: netlist
duration: 2 ms
seed: 1
record_every: 1
plant:
  model: switched
  netlist:
    - "* as it was read, with what it includes"
    - V1 in 0 9
    - L1 in sw 47u
    - M1 sw g 0 0 IRF_UNKNOWN
    - D1 sw out D_UNKNOWN
    - C1 out 0 22u
    - R1 out 0 33
    - Vg g 0 PULSE(0 10 0 10n 10n 4u 10u)
  pwm:
    - {switch: M1, name: a, dead_time: 0 s, align: edge, update: shadowed}
  switch_resistance: 10 mohm
  diode_drop: 700 mV
  diode_resistance: 10 mohm
  switching_frequency: 100 kHz
  input_voltage: 9 V
  source_resistance: 0 ohm
  load:
    resistance: 33 ohm
    knee: 900 mV
  sensors: {}
  initial:
    steady: false
    enable: true
    duty: 40 %
  trip:
    voltage: 225 V
    current: 156 A
controller:
  law: open-loop
  duty: 0.4
  min_duty: 0 %
  max_duty: 100 %
  safe_duty: 0 %
  soft_start: 405 us
  log: true
  model: {}
  parameters: {}
timing:
  mode: lockstep
  sample_rate: 50 kHz
  step: 39.0625 ns
  delay: 20 us
  look_ahead: off
  time_scale: 1
  overrun: catch-up
  miss_budget: 1 %
  warm_up: 0 s
  timeout: 2 s
events: []
expect:
  - {metric: max, signal: v_out_V, from: 0 s, to: 2 ms, max: 30 V}
  - {metric: mean, signal: v_out_V, from: 1.5 ms, to: 2 ms, min: 12 V}
