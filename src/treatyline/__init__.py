"""Close a reinsurer's quarter. The command line is the public interface; modules are private."""

__version__ = "0.1.0"
__all__ = ["__version__"]
