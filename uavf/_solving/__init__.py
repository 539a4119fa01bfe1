"""Problems, their options, the table of methods, and the engines that call the core."""
