# The paper's adaptive simulation, from its starting state x = (0.1, 1.3), and then a load step.
# The controller is never told the load. Its estimates are columns of the trace.
name: adaptive buck-boost
duration: 1 s
plant:
  topology: buck-boost
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load: {resistance: 60 ohm, power: 1.2 W}
  initial: {current: 1.3787 A, voltage: 31.2 V}
controller:
  law: adaptive-ida-pbc
  gain: 1.6523
  reference: 30 V
timing:
  mode: lockstep
  step: 5 us
  sample_period: 20 us
  delay: 0 s
events:
  - {at: 600 ms, load: {resistance: 30 ohm, power: 1.8 W}}
