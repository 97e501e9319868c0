// A piano made of decaying partials, so that no samples need downloading.

const TONE_RATE = 32000;

/** Return the samples of one key, struck and held until it has died away. */
function strike(pitch) {
  const fundamental = 440 * 2 ** ((pitch - 69) / 12);
  const ring = Math.min(2.4, 1.5 * 2 ** ((60 - pitch) / 24)); // seconds in which the tone falls to 1/e
  const stiffness = 0.0003 * 2 ** ((pitch - 60) / 10); // stiff strings stretch their partials sharp
  const samples = new Float32Array(Math.ceil(TONE_RATE * 3 * ring));

  for (let number = 1; number <= 24; number++) {
    const frequency = number * fundamental * Math.sqrt((1 + stiffness * number ** 2) / (1 + stiffness));
    if (frequency > (number > 1 ? 7000 : 14000)) break;
    const hammer = 0.15 + Math.abs(Math.sin((Math.PI * number) / 8)); // it strikes an eighth along the string
    const level = hammer / number ** 1.2 / (1 + (frequency / 2200) ** 2);
    const life = ring / (1 + 0.12 * (number - 1) + (frequency / 2500) ** 2);
    // A prompt sound and a slightly mistuned aftersound give a piano's two-stage decay and slow beating.
    addPartial(samples, frequency, 0.6 * level, 0.25 * life);
    addPartial(samples, frequency * 1.0007, 0.4 * level, life);
  }
  const peak = samples.subarray(0, TONE_RATE / 10).reduce((most, sample) => Math.max(most, Math.abs(sample)), 1e-6);
  addPartial(samples, 110, 0.1 * peak, 0.015); // the hammer's knock

  const attack = 0.003 * TONE_RATE;
  const fade = samples.length / 4;
  for (let at = 0; at < samples.length; at++) {
    samples[at] *= Math.min(1, at / attack, (samples.length - at) / fade) / peak;
  }
  return samples;
}

/** Add a decaying sine, by a recurrence that costs two multiplications a sample. */
function addPartial(samples, frequency, level, life) {
  const angle = (2 * Math.PI * frequency) / TONE_RATE;
  const decay = Math.exp(-1 / (life * TONE_RATE));
  const pull = 2 * decay * Math.cos(angle);
  const drag = decay * decay;
  const end = Math.min(samples.length, 7 * life * TONE_RATE);
  let previous = 0;
  let current = level * decay * Math.sin(angle);
  for (let at = 1; at < end; at++) {
    samples[at] += current;
    const next = pull * current - drag * previous;
    previous = current;
    current = next;
  }
}

/** Return the echo of a small room: noise that dies away. */
function roomEcho(context) {
  const echo = context.createBuffer(2, context.sampleRate, context.sampleRate);
  for (const side of [0, 1]) {
    const samples = echo.getChannelData(side);
    let noise = 0;
    for (let at = 0; at < samples.length; at++) {
      noise += 0.3 * (2 * Math.random() - 1 - noise);
      samples[at] = noise * Math.exp((-6 * at) / samples.length);
    }
  }
  return echo;
}

class Piano {
  constructor(context) {
    this.context = context;
    this.tones = new Map();
    this.sounding = new Set();
    this.soundboard = new GainNode(context, { gain: 0.3 });
    const limiter = new DynamicsCompressorNode(context, { threshold: -9, knee: 6, ratio: 16, attack: 0.002 });
    const room = new ConvolverNode(context, { buffer: roomEcho(context) });
    this.soundboard.connect(limiter);
    this.soundboard
      .connect(room)
      .connect(new GainNode(context, { gain: 0.35 }))
      .connect(limiter);
    limiter.connect(new GainNode(context, { gain: 0.8 })).connect(context.destination);
  }

  tone(pitch) {
    if (!this.tones.has(pitch)) {
      const samples = strike(pitch);
      const tone = this.context.createBuffer(1, samples.length, TONE_RATE);
      tone.copyToChannel(samples, 0);
      this.tones.set(pitch, tone);
    }
    return this.tones.get(pitch);
  }

  /** Play one note between two times of the context's clock. A harder touch is louder and brighter. */
  play(pitch, velocity, start, end) {
    const touch = velocity / 127;
    const string = new AudioBufferSourceNode(this.context, { buffer: this.tone(pitch) });
    const felt = new BiquadFilterNode(this.context, { frequency: 900 + 7000 * touch ** 2 + 10 * pitch, Q: -3 });
    const damper = new GainNode(this.context, { gain: touch ** 1.5 });
    const place = new StereoPannerNode(this.context, { pan: (pitch - 64) / 100 });
    string.connect(felt).connect(damper).connect(place).connect(this.soundboard);
    damper.gain.setTargetAtTime(0, end, 0.07);
    string.start(start);
    string.stop(end + 0.5);

    const note = { string, damper };
    this.sounding.add(note);
    string.onended = () => {
      this.sounding.delete(note);
      place.disconnect();
    };
  }

  silence() {
    const now = this.context.currentTime;
    for (const { string, damper } of this.sounding) {
      damper.gain.cancelScheduledValues(now).setTargetAtTime(0, now, 0.02);
      string.stop(now + 0.12);
    }
    this.sounding.clear();
  }
}
