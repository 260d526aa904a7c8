# Reads lib/layers.txt and then the sources, and prints each include that it does not allow.
FNR == NR {
    if ($1 != "#") {
        rank[$1] = FNR
        for (i = 2; i <= NF; i++) offered[$1 "/" $i ".h"] = 1
    }
    next
}

/^#include "/ {
    split(FILENAME, own, "/")
    header = substr($2, 2, length($2) - 2)
    split(header, other, "/")
    if (other[1] != own[2] && !(header in offered && rank[other[1]] < rank[own[2]])) {
        print FILENAME ":" FNR ": " own[2] "/ may not include " header
        failed = 1
    }
}

END { exit failed }
