#!/bin/sh
echo "Cmax = $((20 + $#))"
echo $((20 + $#))
