"""The errors that FourTwo raises on purpose. Each message says what to change."""


class FourTwoError(ValueError):
    """Base of every refusal."""


class InputError(FourTwoError):
    """The input cannot be read, is ambiguous, or is past a stated limit. A sheet shows #VALUE!."""


class TooMuchWorkError(InputError):
    """No element is at fault, but all of them together would take too long."""


class DomainError(FourTwoError):
    """The input was understood, but lies outside the model. A sheet shows #NUM!."""


class AccuracyError(DomainError):
    """The answer exists, but cannot be computed to the stated accuracy."""


class NotAvailableError(FourTwoError):
    """What is asked for is not in the data or the fit. A sheet shows #N/A."""
