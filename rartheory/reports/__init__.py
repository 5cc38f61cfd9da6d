"""Results on the terminal, in files and in pictures."""

import lazy_loader

# The manual names these by their dotted paths, which must work after a plain `import rartheory`.
__getattr__, __dir__, _ = lazy_loader.attach(
    __name__, ["certificate_files", "exports", "html", "plots", "progress"]
)
