"""The machine: errors, files, memory and systemd."""
