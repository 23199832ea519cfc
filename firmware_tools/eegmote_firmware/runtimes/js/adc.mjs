// Plays a recording into the Pico's own converter, from GP26 up.

const AINSEL_SHIFT = 12;

/** rp2040js 1.4.3 masks the channel wrongly, so that its round robin stays on the first. */
export function mendRoundRobin(adc) {
  Object.defineProperty(adc, "activeChannel", {
    get: () => (adc.cs >> AINSEL_SHIFT) & 7,
    set: (channel) => (adc.cs = (adc.cs & ~(7 << AINSEL_SHIFT)) | (channel << AINSEL_SHIFT)),
  });
}

/** `frames` are lists of 12-bit codes. They follow the emulated clock, round and round. */
export function play(chip, frames, rateHz) {
  const convert = chip.adc.onADCRead;
  chip.adc.onADCRead = (channel) => {
    const frame = frames[Math.floor((chip.clock.nanos * rateHz) / 1e9) % frames.length];
    chip.adc.channelValues[channel] = frame[channel] ?? 0;
    convert(channel);
  };
}
