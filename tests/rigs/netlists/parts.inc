* What the three switched converters share. The duty steps from duty1 to duty2 at 4 ms.
.param period=10u
Vin in 0 DC 12
* A triangle centres each pulse on the start of a period, where the current equals its mean.
Vsaw saw 0 PULSE(0 1 0 {period/2-0.5n} {period/2-0.5n} 1n {period})
Vduty duty 0 PWL(0 {duty1} 4m {duty1} 4.000001m {duty2})
Bgate gate 0 V=tanh(2000*(V(duty)-V(saw)))
.model transistor SW(Ron=0.04 Roff=1e7 Vt=0)
* An all but ideal diode; its drop is the source in series with it.
.model valve D(Is=1n N=0.02)

.subckt inductor a b
L1 a m 220u IC={start_current}
R1 m b 0.08
.ends

.subckt output top bottom
C1 top m 100u IC={start_voltage}
R1 m bottom 0.05
Rload top bottom {load}
.ends

.subckt rectifier anode cathode gate
.if (diode == 1)
D1 anode m valve
V1 m cathode DC 0.39
.else
S1 anode cathode 0 gate transistor
.endif
.ends

.options method=gear
.tran 50n 10m 0 50n UIC
