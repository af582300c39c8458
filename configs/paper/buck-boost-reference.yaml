# The output is negative in a real buck-boost; all voltages here are magnitudes.
name: buck-boost reference steps
duration: 1.1 s
plant:
  topology: buck-boost
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load: {resistance: 60 ohm, power: 1.2 W}
controller:
  law: ida-pbc
  gain: 2
  reference: 20 V
timing:
  mode: lockstep
  step: 5 us
  sample_period: 20 us
  delay: 0 s
events:
  - {at: 100 ms, reference: 24 V}
  - {at: 600 ms, reference: 30 V}
