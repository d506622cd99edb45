"""Where the program starts."""

import gc


def start() -> None:
    # Imports make many lasting objects and no garbage; collecting meanwhile slows the start.
    gc.set_threshold(200_000)
    from quadview.cli.main import main

    main()


if __name__ == "__main__":
    start()
