// A solar charger as a sketch: perturb and observe on a buck. It knows nothing of hilbench.
const int panelVoltsPin = A0;    // 0 to 50 V
const int batteryVoltsPin = A1;  // 0 to 20 V
const int batteryAmpsPin = A2;   // 0 to 25 A
const int pwmPin = 9;
const int driverEnablePin = 8;

int pwm = 0;
int direction = 1;
int stepCounts = 1;
float lastWatts = 0;
unsigned long lastReport = 0;

float readAverage(byte pin, float fullScale) {
  long sum = 0;
  for (int i = 0; i < 4; i++) {
    sum += analogRead(pin);
    delayMicroseconds(400);
  }
  return float(sum) * fullScale / (4 * 1024);
}

void setup() {
  Serial.begin(115200);
  pinMode(driverEnablePin, OUTPUT);
  delay(200);
  // Begin at the duty at which no current flows, or the battery would feed the panel.
  pwm = int(255 * readAverage(batteryVoltsPin, 20) / readAverage(panelVoltsPin, 50)) + 2;
  analogWrite(pwmPin, pwm);
  digitalWrite(driverEnablePin, HIGH);
  Serial.println(F("charging"));
}

void loop() {
  delay(20);
  const float watts = readAverage(batteryVoltsPin, 20) * readAverage(batteryAmpsPin, 25);
  if (watts < lastWatts) direction = -direction;
  lastWatts = watts;
  pwm = constrain(pwm + direction * stepCounts, 60, 240);
  analogWrite(pwmPin, pwm);
  if (millis() - lastReport >= 1000) {
    lastReport += 1000;
    Serial.print(watts, 1);
    Serial.println(" W");
  }
}
