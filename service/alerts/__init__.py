"""From rules to alerts, and from alerts to the people who must know."""
