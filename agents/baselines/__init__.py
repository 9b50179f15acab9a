"""Deep RL baselines: stable-baselines3 and sb3-contrib behind the interface of a learner."""
