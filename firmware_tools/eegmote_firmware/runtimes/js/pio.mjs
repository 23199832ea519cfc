// rp2040js steps its PIO blocks by the host's clock. This steps them by the emulated one, and adds
// the joining of FIFOs, by which the SDK also empties them.

const JOIN_TX = 1;
const JOIN_RX = 2;

export function clockPio(chip) {
  for (const pio of chip.pio) {
    const wakers = pio.machines.map((machine) => clockMachine(chip, pio, machine));
    const write = pio.writeUint32.bind(pio);
    pio.run = () => {};
    pio.writeUint32 = (offset, value) => {
      const joins = pio.machines.map(joinOf);
      write(offset, value);
      pio.machines.forEach((machine, i) => joinOf(machine) !== joins[i] && rejoin(machine));
      pio.checkChangedPins();
      for (const wake of wakers) wake();
    };
  }
}

const joinOf = (machine) => machine.shiftCtrl >>> 30;

function rejoin(machine) {
  const Fifo = machine.rxFIFO.constructor;
  machine.txFIFO = new Fifo(joinOf(machine) === JOIN_TX ? 8 : 4);
  machine.rxFIFO = new Fifo(joinOf(machine) === JOIN_RX ? 8 : 4);
  machine.updateDMATx();
  machine.updateDMARx();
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
