"""Rollouts, advantages, PPO, the trainer and its checkpoints."""
