"""Pages, workbooks and pictures. They show what `analysis` finds, and compute no statistic."""
