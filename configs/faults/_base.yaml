# The converter that every fault strikes, at 20 ms. The controller is never told of a fault.
duration: 400 ms
plant:
  topology: buck-boost
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  inductor_resistance: 50 mohm
  load: {resistance: 60 ohm, power: 1.2 W}
controller:
  law: ida-pbc
  gain: 2
  reference: 30 V
  max_duty: 0.8
timing:
  sample_period: 50 us
