"""What to do about each fault that a device finds in its signal."""

FAULT_CURES = {
    "movement": "Fit the band more snugly, fix the leads, and keep head and jaw still.",
    "noise": "The input is not EEG. Check that its lead is plugged in and its electrode is on the "
    "skin, and that the converter's test signal is off.",
    "mains": "Improve the electrodes' contact, and move away from chargers and cables.",
    "flat": "Check that every lead is plugged in, and that the recording's unit is right.",
    "railed": "Reseat the electrodes and the reference, or lower the gain.",
    "lead_off": "Reseat the electrode, on clean skin with the hair parted.",
    "gap": "Samples were lost: check the wiring, the radio link and the device's load.",
}
