"""Run the paper's models, the monitor and the proof on one wheel, and write its report."""
