"""What a plan is worth: its cash flows, against those of a baseline."""
