// Joins an ADS1299 to the Pico's pins, whether the SPI block, PIO or plain GPIO drives them, and
// checks the serial interface's timing. START is tied low.

const SHORTEST_SCLK_NS = 50;
const FUNCTION_SPI = 1;
const [LOW, HIGH] = [0, 1]; // rp2040js's states of a driven pin

/** Call again with the new chip after each reset of the Pico; the converter keeps its state. */
export function wire(ads, chip, pins) {
  const [sck, mosi, miso, cs, drdy] = ["sck", "mosi", "miso", "cs", "drdy"].map(
    (name) => chip.gpio[pins[name]],
  );
  const since = (nanos) => (ads.now() - nanos) / ads.clockNs;
  const selected = () => cs.value === LOW;
  let clockedAt = -Infinity;
  let deselectedAt = -Infinity;
  let bits = 0;

  function drive(pin, level) {
    if (pin.rawInputValue !== level) pin.setInputValue(level);
  }

  const conversion = chip.clock.createAlarm(() => ads.convert() && drive(drdy, false));
  // DRDY rises 4 tCLK before a new frame if nobody has read the last one.
  const warning = chip.clock.createAlarm(() => drive(drdy, true));
  ads.onSchedule = (dueAt) => {
    conversion.cancel();
    warning.cancel();
    if (dueAt === null) return;
    conversion.schedule(Math.max(0, dueAt - ads.now()));
    warning.schedule(Math.max(0, dueAt - ads.now() - 4 * ads.clockNs));
  };
  ads.onSchedule(ads.dueAt);
  ads.deselect();
  drive(drdy, true);

  cs.addListener((level, before) => {
    if (level === LOW) {
      if (since(deselectedAt) < 2) ads.broke("CS high for under 2 tCLK");
    } else if (before === LOW) {
      if (since(clockedAt) < 4) ads.broke("CS raised under 4 tCLK after the last clock");
      deselectedAt = ads.now();
      bits = 0;
      ads.deselect();
    }
  });

  if (pins.reset !== null) {
    let fellAt = 0;
    chip.gpio[pins.reset].addListener((level, before) => {
      if (level === LOW) fellAt = ads.now();
      else if (before === LOW && since(fellAt) < 2) ads.broke("a RESET pulse of under 2 tCLK");
      else if (before === LOW && ads.now() >= ads.heldUntil) ads.reset();
    });
  }

  // The SPI block, a byte at a time. Each block owns alternate groups of eight pins.
  const spi = chip.spi[(pins.sck >> 3) & 1];
  const connected = (pin) => pin.functionSelect === FUNCTION_SPI;
  let finish;
  const byteDone = chip.clock.createAlarm(() => finish());
  spi.onTransmit = (sent) => {
    const periodNs = 1e9 / spi.clockFrequency;
    let heard = selected() && connected(sck);
    if (heard && (spi.spiMode !== 1 || periodNs < SHORTEST_SCLK_NS)) {
      ads.broke(spi.spiMode === 1 ? "SCLK above 20 MHz" : "an SPI mode other than 1");
      heard = false;
    }
    const answer = heard ? ads.beginByte() : 0;
    if (connected(sck)) drive(drdy, true);
    finish = () => {
      if (heard) {
        clockedAt = ads.now();
        if (selected()) ads.endByte(connected(mosi) ? sent : 0);
        else ads.broke("CS raised in the middle of a byte");
      }
      spi.completeTransmit(connected(miso) ? answer : 0);
    };
    byteDone.schedule(8 * periodNs);
  };

  // The pins, a bit at a time: DOUT changes as SCLK rises, and DIN is read as it falls.
  let roseAt = -Infinity;
  let shift = 0;
  sck.addListener((level, before) => {
    if (before === HIGH) drive(drdy, true);
    if (!selected()) return;
    if (level === HIGH) {
      if (ads.now() - roseAt < SHORTEST_SCLK_NS) ads.broke("SCLK above 20 MHz");
      roseAt = ads.now();
      if (bits === 0) shift = ads.beginByte();
      drive(miso, (shift & 0x80) !== 0);
    } else if (before === HIGH) {
      clockedAt = ads.now();
      shift = ((shift << 1) & 0xff) | (mosi.value === HIGH ? 1 : 0);
      bits = (bits + 1) % 8;
      if (bits === 0) ads.endByte(shift);
    }
  });
}
