// rp2040js steps its PIO blocks by the host's clock. This steps them by the emulated one.

export function clockPio(chip) {
  for (const pio of chip.pio) {
    const wakers = pio.machines.map((machine) => clockMachine(chip, pio, machine));
    const write = pio.writeUint32.bind(pio);
    pio.run = () => {};
    pio.writeUint32 = (offset, value) => {
      write(offset, value);
      pio.checkChangedPins();
      for (const wake of wakers) wake();
    };
  }
}

/** Returns a function that sets the machine going, if it is enabled and waits for nothing. */
function clockMachine(chip, pio, machine) {
  let asleep = true;
  let counted = 0; // how many of the machine's cycles have had their time
  const runnable = () => machine.enabled && !machine.waiting;

  function schedule() {
    const divider = (machine.clockDivInt || 65536) + machine.clockDivFrac / 256;
    alarm.schedule((Math.max(1, machine.cycles - counted) * divider * 1e9) / chip.clkSys);
    counted = machine.cycles;
  }

  const alarm = chip.clock.createAlarm(() => {
    if (runnable()) {
      machine.step();
      pio.checkChangedPins();
    }
    asleep = !runnable();
    if (!asleep) schedule();
  });

  function wake() {
    if (!asleep || !runnable()) return;
    asleep = false;
    schedule();
  }

  const checkWait = machine.checkWait.bind(machine);
  machine.checkWait = () => {
    checkWait();
    wake();
  };
  return wake;
}
