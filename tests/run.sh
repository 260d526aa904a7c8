#!/bin/sh
# Runs test programs, two at a time, and shows the output of those that fail.
printf '%s\n' "$@" | xargs -P 2 -I {} sh -c '${EMULATOR:-} {} > {}.log 2>&1; echo $? > {}.status'
passed=0
failed=0
for program in "$@"; do
    good=$(grep -c '^\[       OK \]' "$program.log")
    bad=$(($(grep -c '^\[ RUN      \]' "$program.log") - good - $(grep -c '^\[  SKIPPED \] [a-z_0-9]*$' "$program.log") / 2))
    if [ "$(cat "$program.status")" != 0 ] || [ "$good" = 0 ]; then
        grep -v -e '^\[ RUN      \]' -e '^\[       OK \]' "$program.log"
        [ "$bad" -gt 0 ] || bad=1
    fi
    printf '%-44s %3d ok%s\n' "${program##*tests/}" "$good" "$([ "$bad" = 0 ] || echo ", $bad FAILED")"
    passed=$((passed + good))
    failed=$((failed + bad))
done
echo "$passed passed, $failed failed"
[ "$failed" = 0 ]
