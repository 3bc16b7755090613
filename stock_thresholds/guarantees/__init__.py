"""The paper's reduced problem, solved for one switching vector or for the best one."""
