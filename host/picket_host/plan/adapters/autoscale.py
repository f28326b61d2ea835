"""Board settings for `autoscale`: which channels share a scale."""

from picket_host.plan.adapters._groups import with_groups

prepare = with_groups
