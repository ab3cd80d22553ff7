"""`python -m fem` is the `fetfem` command."""

from fem.cli.app import main

if __name__ == "__main__":
    main()
