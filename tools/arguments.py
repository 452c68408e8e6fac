"""The command line of a study."""

import argparse


def parser_for(docstring: str | None) -> argparse.ArgumentParser:
    """Its help is the study's docstring, line for line."""
    return argparse.ArgumentParser(
        description=docstring, formatter_class=argparse.RawTextHelpFormatter
    )
