import sys

if __name__ == "__main__":
    try:
        from exactipm.cli import main
    except KeyboardInterrupt:
        sys.exit(3)
    sys.exit(main())
