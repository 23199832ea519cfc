"""Looking into a study: rankings, comparisons, noise, portraits, stimuli and the rule of thumb."""
