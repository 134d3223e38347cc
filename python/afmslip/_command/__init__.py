"""The parts of the ``afmslip`` command."""
