name: own firmware
duration: 300 ms
plant:
  topology: buck
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load: {resistance: 60 ohm, power: 1.2 W}
controller:
  law: custom
  reference: 12 V
  parameters: {kp: 0.25, ki: 20}
timing:
  sample_period: 50 us
events:
  - {at: 20 ms, reference: 15 V}
  - {at: 120 ms, load: {resistance: 10 ohm}}
  - {at: 200 ms, reference: 12 V, parameters: {kp: 0.4}}
