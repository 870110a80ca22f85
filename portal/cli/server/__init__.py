"""What `cpcp serve` adds to waitress: when each request arrived, and which are still to be done."""
