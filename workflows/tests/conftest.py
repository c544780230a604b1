import signal

# Be stopped as by Ctrl-C, so that the fixtures stop their servers.
for number in (signal.SIGTERM, signal.SIGHUP):
    signal.signal(number, signal.default_int_handler)
