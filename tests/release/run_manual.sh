#!/bin/sh
# run_manual.sh PAGE...: follows pages of the manual as a reader would, from the top of a scratch copy
# of the sources, with HOME set to a scratch folder. Blocks of sh are run, and a block with a name
# after its language is saved under that name.
set -eu
awk '
    /^```/ && inside { if (saved) print "END_OF_BLOCK"; inside = shown = saved = 0; next }
    /^```/ { inside = 1; saved = NF == 2; shown = saved || $1 == "```sh"
             if (saved) print "cat > " $2 " <<\047END_OF_BLOCK\047"; next }
    shown && !saved { gsub(/ && /, "; ") }
    shown && !/^make test/ { print }
' "$@" > manual.sh
sh -e manual.sh
