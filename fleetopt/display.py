"""Lets a result show its summary under print() and in a notebook."""

from html import escape


class Summarised:
    def __str__(self) -> str:
        from fleetopt.report.summaries import summary  # reports depend on results, so not above

        return summary(self)

    def _repr_html_(self) -> str:
        headline, _, rest = str(self).partition("\n\n")
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(headline)}</b></p>'
            f"<pre>{escape(rest)}</pre></div>"
        )
