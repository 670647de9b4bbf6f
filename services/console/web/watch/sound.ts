// The alarm's sounds. Each is a loop that needs no timer, as a hidden tab's timers are slowed.

// A pitch in hertz, or silence, for each quarter of a second.
const TUNES = {
  distress: [1320, 880, 1320, 880, 0, 0, 0, 0],
  outage: [440, 330, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
};
export type Tune = keyof typeof TUNES;

export class Sound {
  private readonly audio = new AudioContext();
  private playing: { tune: Tune; source: AudioBufferSourceNode } | undefined;

  /** `changed` is called when `blocked` may have. */
  constructor(changed: () => void) {
    this.audio.addEventListener("statechange", changed);
    for (const gesture of ["click", "keydown"]) {
      addEventListener(gesture, () => void this.audio.resume(), { capture: true });
    }
  }

  /** Browsers allow no sound until the page has been touched. */
  get blocked(): boolean {
    return this.audio.state !== "running";
  }

  play(tune: Tune | undefined): void {
    if (tune === this.playing?.tune) return;
    this.playing?.source.stop();
    this.playing = tune && { tune, source: this.loop(TUNES[tune]) };
  }

  private loop(pitches: number[]): AudioBufferSourceNode {
    const rate = this.audio.sampleRate;
    const length = Math.floor(rate / 4);
    const buffer = this.audio.createBuffer(1, length * pitches.length, rate);
    const samples = buffer.getChannelData(0);
    for (const [note, hertz] of pitches.entries()) {
      for (let i = 0; i < length; ++i) {
        const fade = Math.min(1, Math.min(i, length - i) / (rate / 100));
        samples[note * length + i] = 0.6 * fade * Math.sin((2 * Math.PI * hertz * i) / rate);
      }
    }
    const source = new AudioBufferSourceNode(this.audio, { buffer, loop: true });
    source.connect(this.audio.destination);
    source.start();
    return source;
  }
}
