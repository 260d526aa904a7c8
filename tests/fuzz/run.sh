#!/bin/sh
# run.sh BUILD SECONDS TARGET...: seeds each target's corpus and fuzzes, two at a time.
set -eu
build=$1
seconds=$2
shift 2
for target in ode formula npy checkpoint map data; do mkdir -p "$build/corpus/$target"; done
cp lib/model/catalog/*.ode "$build/corpus/ode"
cat > "$build/corpus/ode/features" <<'END'
par n=2, a[1..2]=0.5
!c = 2*a1
number k=1e-3
f(u,v) = if(u<1)then(v)else(f(u-1,v)^2)
%[1..2]
x[j]' = sum(0,n-1)of(shift(x1,i')) - a[j]*del_shft(x1,0,c) + \
  f(2, heav(t-1))
%
x1(0) = exp(t)
global -1 {x1-k} {x2=0; a1=max(a1,2)}
aux β = x1×x2 − mod(t,2)
@ total=3, dt=.1, t0=1, trans=1, meth=rk4
done
END
printf 'x(t+1)=x*exp(1-x)\ny(t+1)=x\ninit x=0.1\n' > "$build/corpus/ode/map"
cat > "$build/corpus/ode/tables" <<'END'
par a=1
wiener w
table f {0 1, 0.5 -2, 1 3, 2 0} interpolation=cubic outside=zero
table g % 5 0 2*a f(t)*a
table h % 3 0 1 t^2
x' = f(x) + g(mod(t,1)) + h(t)*w
END
printf 'Title\ndate;"a;b";x (n)\n13/04/2021 10:30 pm;1.234,5;NA\n14 Apr 21;-2e3;#N/A\nTotal;1;2\n' > "$build/corpus/data/sheet"
printf '# t x\n0 1,200\n1 2.5\n' > "$build/corpus/data/blanks"
printf 'week,date,x\n2020-W53,20210101,1\n2021-03,44286,\n2021-04-01T00:00:01.5+01:00,,-\n' > "$build/corpus/data/dates"
printf 'b=58, D=b/100; n=0.3' > "$build/corpus/formula/list"
printf 'if(x<a)then(sin(y)^2)else(-1e3/pi) + sum(1,3)of(i\047)' > "$build/corpus/formula/start"
printf 'n*p/(1+log(n)) <= sqrt(b)' > "$build/corpus/formula/claim"
space="$build/ecoepi space generalist --noise 0.1 --until 1 --quiet"
$space --cells 3x2 --checkpoint "$build/corpus/checkpoint/rkc" --out "$build/corpus/npy/plane" > /dev/null
$space --cells 4 --dt 0.01 --boundary periodic --checkpoint "$build/corpus/checkpoint/ftcs" > /dev/null
"$build/ecoepi" map generalist --vary b=40:80:3 --vary q=0.1:1:2 --csv > "$build/corpus/map/plane"

status=0
printf '%s\n' "$@" | xargs -P 2 -I {} sh -c "$build/tests/fuzz/fuzz_{} $build/corpus/{} \
    -max_total_time=$seconds -max_len=2048 -timeout=30 -artifact_prefix=$build/{}- 2> $build/{}.log" || status=1
for target in "$@"; do
    echo "$target: $(grep -e '^Done' -e '^SUMMARY' -e 'Test unit written' "$build/$target.log")"
done
exit $status
