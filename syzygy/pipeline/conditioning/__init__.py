"""From total beatnotes and noisy ranges to fluctuations and smooth delays."""
