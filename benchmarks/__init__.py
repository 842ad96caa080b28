"""Long runs that measure accuracy and speed through the public interface. See docs/validation.md."""
