format_version: 2
name: panel
duration: 8 ms
seed: 1
record_every: 1
plant:
  model: switched
  topology: buck
  inductance: 100 uH
  inductor_resistance: 80 mohm
  switch_resistance: 0 ohm
  rectifier: diode
  diode_drop: 0.4 V
  diode_resistance: 0 ohm
  capacitance: 100 uF
  capacitor_resistance: 0 ohm
  input_capacitance: 68 uF
  input_capacitor_resistance: 0 ohm
  phases: 1
  switching_frequency: 50 kHz
  source:
    solar:
      open_circuit_voltage: 22.1 V
      short_circuit_current: 3.1 A
      mpp_voltage: 17.8 V
      mpp_current: 2.85 A
      voltage_coefficient: -0.3 %
      current_coefficient: 0.05 %
      irradiance: 1000 W/m2
      temperature: 25 C
  load:
    resistance: open
    power: 0 W
    current: 0 A
    table: []
    battery:
      resistance: 60 mohm
      table:
        - [0 %, 11.9 V]
        - [100 %, 13.8 V]
      capacity: 7 Ah
      charge: 50 %
    knee: 1.78 V
  pwm: []
  sensors: {}
  initial:
    steady: true
    enable: true
    duty: 75 %
  trip:
    voltage: 44.5 V
    current: 62.6 A
controller:
  law: open-loop
  duty: 0.75
  min_duty: 0 %
  max_duty: 100 %
  safe_duty: 0 %
  soft_start: 1.257 ms
  log: true
  model: {}
  parameters: {}
timing:
  mode: lockstep
  sample_rate: 10 kHz
  step: 78.125 ns
  delay: 100 us
  look_ahead: off
  time_scale: 1
  overrun: catch-up
  miss_budget: 1 %
  warm_up: 0 s
  timeout: 2 s
events:
  - {at: 3 ms, over: 2 ms, source: {solar: {irradiance: 600}}}
expect:
  - {metric: harvest, from: 1 ms, to: 8 ms, min: 80 %}
