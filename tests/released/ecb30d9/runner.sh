#!/bin/sh
size=$(echo "$*" | sed 's/.*--size=\([0-9]*\).*/\1/')
echo $(($(cat "$4") + (size - 12) * (size - 12) + $3 % 3)) 2
