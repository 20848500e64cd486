"""The protocols of live loggers, as state machines with no I/O."""
