"""The wire protocol and the checks of both its ends. Bytes and times are passed in: there is no I/O."""
