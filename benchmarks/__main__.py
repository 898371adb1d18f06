import os
import sys

from benchmarks.environment import ONE_THREAD

if __name__ == "__main__":
    os.environ.update(ONE_THREAD)  # NumPy reads these when it loads, so nothing above may import it
    from benchmarks.command import main

    sys.exit(main(sys.argv[1:]))
