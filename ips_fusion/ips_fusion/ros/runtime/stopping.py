"""Ctrl-C only sets a flag, so that ROS is never shut down in the middle of a callback."""

import signal
import threading

stopping = threading.Event()


def stop_on_signals() -> None:
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup ignores it on purpose.
        numbers.append(signal.SIGHUP)

    def stop(*_: object) -> None:
        # One more, as launch sends after the terminal's, must not interrupt Python's own exit.
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        threading.Thread(target=stopping.set).start()  # The interrupted code may hold its lock.

    for number in numbers:
        signal.signal(number, stop)
