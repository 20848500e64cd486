"""The machine: errors, times, files, memory and systemd."""
