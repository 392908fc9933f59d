#!/bin/sh
# A made-up bank, for trying direct debit: it answers a request file on standard output.
# The last debit fails for lack of funds, and the others are collected.
LC_ALL=C awk '
    /^2/ { if (held) { print held; count++; total += yen }; held = $0; yen = substr($0, 81, 10) + 0; next }
    /^8/ {
        print substr(held, 1, 111) "1" substr(held, 113)
        printf "%s%06d%012.0f%06d%012.0f%s\n", substr($0, 1, 19), count, total, 1, yen, substr($0, 56)
        next
    }
    { print }
' "$1"
