"""From the close to an approved price: checks, decisions, referrals and signatures."""
