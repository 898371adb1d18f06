"""The course as a static website, made from the stored outputs: nothing is run.

``pages`` lays the repository out as a Sphinx project, ``contents`` adds the navigation and the API
reference, and ``conf`` configures Sphinx, with the small extensions ``mathml`` and ``docstrings``.
"""
