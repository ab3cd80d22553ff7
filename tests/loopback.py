"""Left to its defaults, Dask finds its own address by way of a public one, and serves HTTP on every interface."""

LOOPBACK = {"127.0.0.1", "::1"}


def only_loopback(record):
    """An audit hook that records each address used, and stops all but loopback. Child processes run its source."""

    def hook(event, arguments):
        if event in ("socket.bind", "socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
            record(arguments[1][0])
            if arguments[1][0] not in ("127.0.0.1", "::1"):
                raise PermissionError("not loopback")

    return hook
