%times = times + 1;
%if times = 2 %then %goto done;
