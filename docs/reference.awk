# Turns the public headers into the API reference. A comment between declarations becomes prose, and
# the declarations stay as they are.
BEGIN {
    print "# API reference\n"
    print "This page is made from the headers. [The C API](api.md) is the place to begin."
}

function end_code() {
    if (in_code) print "```"
    in_code = blanks = 0
}

function print_prose(line) {
    sub(/ *\*\/$/, "", line)
    sub(/^(\/\*| \*) ?/, "", line)
    gsub(/docs\/[a-z]+\.md/, "[&](../&)", line)
    print line
}

FNR == 1 {
    end_code()
    print "\n## " substr(FILENAME, match(FILENAME, /[a-z]+\.h$/))
}

/^#ifdef __cplusplus/, /^#endif/ { next }
/^#(ifndef|endif|include)/ || /^#define ECOEPI_[A-Z]+_H$/ { next }

/^\/\*/ {
    end_code()
    print ""
    in_comment = 1
}

in_comment {
    print_prose($0)
    in_comment = $0 !~ /\*\/$/
    next
}

/^$/ {
    blanks = in_code
    next
}

{
    if (!in_code) print "\n```c"
    else if (blanks) print ""
    print
    in_code = 1
    blanks = 0
}

END { end_code() }
