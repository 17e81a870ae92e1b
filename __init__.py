"""Live emotion and neural congruency scores from EEG and gaze."""
