# The loop that every row of the benchmark runs. boost.cir is the same for ngspice.
duration: 3 s
plant:
  topology: boost
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load: {resistance: 60 ohm, power: 1.2 W}
controller: {law: ida-pbc, gain: 2.3, reference: 26 V}
timing: {sample_period: 50 us, step: 5 us, miss_budget: 100 %}
events:
  - {at: 100 ms, reference: 30 V}
