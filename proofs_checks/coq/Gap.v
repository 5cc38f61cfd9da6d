(* Part 5 of Statements.v, and the intercept: bounds on a candidate's excess over the optimum. *)

From mathcomp Require Import all_ssreflect all_algebra ring.
From Core Require Import Statements Vectors Lasso.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.TTheory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Gap.
Variables (F : realFieldType) (n p : nat) (X : 'I_n -> 'I_p -> F) (y : 'I_n -> F).
Variables (candidate g : 'I_p -> F) (rhat : 'I_n -> F) (e delta : F).
Implicit Types (b c t v : 'I_p -> F) (A E : {set 'I_p}).
Notation measured := (measured X y candidate g rhat e delta).
Notation excess := (excess candidate g delta).
Notation product j := (dot (column X j) rhat).

Lemma floor_independent E a : singular_values_at_least X E a -> independent X E.
Proof.
move=> [a0 H] v /H le zero; apply: squares_le0.
by rewrite -(pmulr_rle0 _ (exprn_gt0 2 a0)) -(dot0 (fitted X v)) -(eq_dot _ zero).
Qed.

Lemma floor_length E a v : singular_values_at_least X E a -> within E v ->
  squares v <= a^-1 ^+ 2 * squares (fitted X v).
Proof. by move=> [a0 H] /H; rewrite exprVn ler_pdivl_mull // exprn_gt0. Qed.

Lemma floor_dot E a v (u : 'I_p -> F) (c : F) : singular_values_at_least X E a ->
  within E v -> length_at_most u c ->
  dot (fun j => `|v j|) u ^+ 2 <= (c / a) ^+ 2 * squares (fitted X v).
Proof.
move=> floor vE [_ uc]; apply: le_trans (cauchy_schwarz _ _) _.
have -> : squares (fun j => `|v j|) = squares v.
  by apply: eq_bigr => j _; rewrite -!expr2 real_normK ?num_real.
by rearrange (ler_pmul (squares_ge0 _) (squares_ge0 _) (floor_length floor vE) uc).
Qed.

Lemma spanned_orthogonal E j r : spanned_by X E j ->
  (forall k, k \in E -> dot (column X k) r = 0) -> dot (column X j) r = 0.
Proof.
by move=> [v vE span] H; rewrite dotC (eq_dot _ span) dotC adjoint (dot_within vE H) dot0.
Qed.

Lemma near_product A t j (u a : F) :
  measured A t -> `|g j - u| <= a -> `|product j - u| <= delta + a.
Proof.
by case=> _ _ _ _ /(_ j) H ga; apply: le_trans (ler_dist_add (g j) _ _) (ler_add H ga).
Qed.

Lemma excess_bounds_gain A t j (z : F) : measured A t ->
  product j * (z - candidate j) - t j * (`|z| - `|candidate j|) <= excess t j * `|z - candidate j|.
Proof.
move=> M; have [/(_ j) t0 _ _ _ _] := M; rewrite /Statements.excess.
have [->|c0] := eqVneq (candidate j) 0.
  by have := near_product M (lexx `|g j - 0|); rewrite normr0 !subr0 => /(le_norm_mul z) H;
     rearrange H.
have /(subgradient_slack z) H : subgradient (t j) (t j * Num.sg (candidate j)) (candidate j).
  by apply/subgradientP; rewrite ?(negbTE c0).
have N := near_product M (lexx `|g j - t j * Num.sg (candidate j)|).
by rearrange (ler_add H (le_norm_mul (z - candidate j) N)).
Qed.

(* A move of the fit by d gains at most 2·radius·‖d‖ − ‖d‖². *)
Lemma gain_within A t E b (floor miss radius : F) : measured A t ->
  singular_values_at_least X E floor -> within E (minus b candidate) ->
  length_at_most (part E (fun j => Num.max (excess t j) 0)) miss -> miss / floor + e <= radius ->
  V X y t candidate - V X y t b <= radius ^+ 2.
Proof.
move=> M sv dE short le; have [_ _ _ [e0 err] _] := M.
set d := minus b candidate in dE; set m := part _ _ in short.
have m0 : 0 <= miss / floor by case: short sv => ? _ [/ltW ? _]; apply: divr_ge0.
have rounding : dot (fitted X d) (minus (residual X y candidate) rhat) ^+ 2
    <= e ^+ 2 * squares (fitted X d).
  by apply: le_trans (cauchy_schwarz _ _) _; rewrite mulrC ler_wpmul2r ?squares_ge0.
have := root_add m0 e0 (squares_ge0 _) (floor_dot sv dE short) rounding.
move=> /(root_mean (squares_ge0 _)) H.
have gain : - (\sum_j slack X y t candidate b j)
    <= dot (fun j => `|d j|) m + dot (fitted X d) (minus (residual X y candidate) rhat).
  rewrite adjoint -sumrN -big_split /=; apply: ler_sum => j _.
  have step : excess t j * `|d j| <= m j * `|d j|.
    rewrite /m /part; case: (boolP (j \in E)) => [_|/dE ->]; last by rewrite normr0 !mulr0.
    by rewrite ler_wpmul2r // le_maxr lexx.
  have G := le_trans (excess_bounds_gain j (b j) M) step.
  by move: G; rewrite dot_minus /slack /correlation -[d j]/(b j - candidate j) => G; rearrange G.
apply: le_trans (ler_pmul (addr_ge0 m0 e0) (addr_ge0 m0 e0) le le).
by rewrite -opprB V_change -/d; rearrange (ler_add H (ler_add gain gain)).
Qed.

(* Coefficients outside E keep the candidate's values, as part of the response. *)
Lemma restricted_solution E t : nonnegative t -> independent X E ->
  exists2 b, within E (minus b candidate) &
    forall j, j \in E -> subgradient (t j) (correlation X y b j) (b j).
Proof.
move=> t0 free; pose rest := part (~: E) candidate.
have [c [cE H]] := solution_exists (residual X y rest) t0 free.
pose b j := c j + rest j; exists b => j jE.
  by rewrite /minus /b /rest /part inE jE cE // add0r subrr.
have -> : b j = c j by rewrite /b /rest /part inE jE addr0.
rewrite (correlation_change X y rest) -dot_minus.
rewrite (@eq_dot _ _ _ _ (residual X (residual X y rest) c)).
  exact: H.
by move=> i; congr (_ - _); apply: eq_dot => k; rewrite /minus addrK.
Qed.

Theorem gap_by_curvature_holds : gap_by_curvature X y candidate g rhat e delta.
Proof.
move=> A t E spare floor miss radius M sub held spanned sv short le room.
have [t0 cA unit err _] := M; have free := floor_independent sv.
have [b dE H] := restricted_solution t0 free.
have gap := gain_within M sv dE short le.
have kept j : j \notin E -> b j = candidate j by move=> /dE /subr0_eq.
have bE : within (E :|: spare) b.
  by move=> j jE; rewrite kept ?held //; move: jE; rewrite inE negb_or => /andP[].
have st : stationary X y (E :|: spare) t b.
  split=> // j /setUP[/H //|/spanned [-> span]]; apply/subgradient0.
  by apply: (spanned_orthogonal span) => k /setDP[/H sg]; rewrite inE negbK => /eqP tk;
     move: sg; rewrite tk => /subgradient0.
have r0 : 0 <= radius.
  by case: short sv err => ? _ [/ltW ? _] [? _]; apply: le_trans le; rewrite addr_ge0 ?divr_ge0.
have back : length_at_most (fitted X (minus candidate b)) radius.
  by split=> //; apply: le_trans (V_grows st held) gap.
have near : length_at_most (fitted X (minus b candidate)) radius.
  case: back => _ le'; split=> //; apply: le_trans le'; rewrite le_eqVlt; apply/predU1l.
  by apply: eq_bigr => i _; rewrite /fitted !dot_minus; ring.
have strict j : j \in A :\: (E :|: spare) -> `|correlation X y b j| < t j.
  move=> jA; have := room j jA; case/setDP: jA => _ /held; rewrite /Statements.excess => ->.
  rewrite eqxx => lt; have := near_product M (lexx `|g j - 0|); rewrite !subr0 => N.
  have -> : correlation X y b j = product j + dot (column X j) (minus (residual X y candidate) rhat)
      - dot (column X j) (fitted X (minus b candidate)).
    by rewrite (correlation_change X y candidate) (dot_minus _ _ rhat) /correlation; ring.
  apply: le_lt_trans (ler_norm_sub _ _) _.
  apply: le_lt_trans (ler_add (ler_norm_add _ _) (length_dot (unit j) near)) _.
  by rearrange (ltr_le_add lt (ler_add N (length_dot (unit j) err))).
have whole : stationary X y A t b.
  split=> [|j jA]; first exact: within_sub bE.
  case: (boolP (j \in E :|: spare)) => [/(proj2 st) //|jE].
  by split; [apply/ltW/strict; rewrite inE jE | rewrite bE // normr0 !mulr0].
exists b; split=> //; first exact: stationary_solves.
  split; first by case: sv => /ltW ? _; apply: divr_ge0.
  apply: le_trans (floor_length sv dE) _.
  by rearrange (ler_wpmul2l (sqr_ge0 floor^-1) (proj2 near)).
move=> none; rewrite none setU0 in strict bE; split=> //.
exact: stationary_unique whole free strict.
Qed.

Lemma weak_duality t b (theta : 'I_n -> F) :
  (forall j, dot (column X j) theta * b j <= t j * `|b j|) ->
  V X y t candidate - V X y t b <= squares (minus (residual X y candidate) theta)
    + 2%:R * \sum_j (t j * `|candidate j| - dot (column X j) theta * candidate j).
Proof.
move=> feasible; set r := minus _ theta; set d := minus b candidate.
have gain : - (\sum_j slack X y t candidate b j)
    <= \sum_j (t j * `|candidate j| - dot (column X j) theta * candidate j) + dot (fitted X d) r.
  rewrite adjoint -sumrN -big_split /=; apply: ler_sum => j _.
  by rewrite dot_minus /slack /correlation -[d j]/(b j - candidate j); rearrange (feasible j).
have := squares_ge0 (fun i => 1 * fitted X d i + -1 * r i); rewrite squares_mix => H.
by rewrite -[_ - V _ _ _ b]opprB V_change -/d; rearrange (ler_add H (ler_add gain gain)).
Qed.

Theorem gap_by_duality_holds : gap_by_duality X y candidate g rhat e delta.
Proof.
move=> A t free floor projection share length M spanned sv short long /andP[s0 s1] room b bA.
have [t0 cA unit err close] := M; have [f0 _] := sv.
have [v vE normal] := normal_equations (fun j => product j) (floor_independent sv).
have product_le j : `|product j| <= `|g j| + delta.
  by have := near_product M (lexx `|g j - 0|); rewrite !subr0 addrC.
have projected : length_at_most (fitted X v) projection.
  split; first by case: short; rewrite pmulr_rge0.
  apply: cancel_square; first exact: sqr_ge0.
  have := floor_dot sv vE short; rewrite [floor * _]mulrC mulfK ?lt0r_neq0 //; apply: le_trans.
  apply: square_le; rewrite ger0_norm ?squares_ge0 // /squares adjoint; apply: ler_sum => j _.
  rewrite /part; case: (boolP (j \in free)) => [jE|/vE ->]; last by rewrite mul0r mulr0.
  by rewrite normal //; rearrange (le_norm_mul (v j) (product_le j)).
pose theta i := share * minus rhat (fitted X v) i.
have blur j : `|dot (column X j) (minus rhat (fitted X v)) - g j| <= delta + projection.
  rewrite dot_minus addrAC -[projection]mul1r; apply: le_trans (ler_norm_sub _ _) _.
  exact: ler_add (close j) (length_dot (unit j) projected).
have free0 c j : within A c -> j \notin nonzero t -> dot (column X j) theta * c j = t j * `|c j|.
  move=> inA jt; case: (boolP (j \in A)) => [jA|/inA ->]; last by rewrite normr0 !mulr0.
  rewrite dot_scale (spanned_orthogonal (spanned j _)) => [||k kE].
  - by move: jt; rewrite inE negbK => /eqP ->; rewrite mulr0 !mul0r.
  - by rewrite in_setD jt.
  - by rewrite dot_minus normal // subrr.
apply: le_trans (@weak_duality t b theta _) _ => [j|].
  case: (boolP (j \in nonzero t)) => jt; last by rewrite free0.
  case: (boolP (j \in A)) => [jA|/bA ->]; last by rewrite normr0 !mulr0.
  apply/le_norm_mul/(le_trans _ (room j _)); last by rewrite in_setI jA.
  rewrite dot_scale normrM (ger0_norm s0) ler_wpmul2l // -ler_subl_addl.
  exact: le_trans (ler_sub_dist _ _) (blur j).
apply: ler_add.
  have s1' : 0 <= 1 - share by rewrite subr_ge0.
  have two := length_add err (length_scale s1' long) (fun=> erefl).
  have shrunk : length_at_most (fun i => share * fitted X v i) projection.
    have [p0 _] := projected; have [sp le] := length_scale s0 projected; split=> //.
    by apply: le_trans le (square_le _); rewrite ger0_norm // ler_pimull.
  by apply: proj2 (length_add two shrunk _) => i; rewrite /theta /minus; ring.
rewrite ler_wpmul2l ?ler0n // [X in _ <= X]big_mkcond /=; apply: ler_sum => j _.
case: (boolP (j \in nonzero t)) => jt; last by rewrite free0 // subrr.
have := blur j; rewrite distrC => /(le_norm_mul (candidate j)) /(ler_wpmul2l s0).
rewrite dot_scale; move: (candidate j) (numEsg (candidate j)) => x; move: (Num.sg x) `|x| => s a ->.
by move=> H; rearrange H.
Qed.
End Gap.

Section Intercept.
Variables (F : realFieldType) (n p : nat) (X : 'I_n -> 'I_p -> F).

Lemma sum_centred (r : 'I_n -> F) : \sum_i centred r i = 0.
Proof.
rewrite sumrB sumr_const card_ord /mean; case: n r => [|m] r; first by rewrite big_ord0 subr0.
by rewrite -[_ *+ m.+1]mulr_natr mulfVK ?subrr // pnatr_eq0.
Qed.

Lemma V_splits y t b a : V_with_intercept X y t b a =
  V (centred_design X) (centred y) t b + n%:R * (mean (residual X y b) - a) ^+ 2.
Proof.
have E : residual (centred_design X) (centred y) b =1 centred (residual X y b).
  move=> i; rewrite /centred [mean (residual _ _ _)]/mean sumrB mulrBl -/(mean y) /residual /minus.
  have -> : fitted (centred_design X) b i = fitted X b i - (\sum_i fitted X b i) / n%:R.
    rewrite /fitted /dot exchange_big /= mulr_suml -sumrB; apply: eq_bigr => j _.
    by rewrite -mulr_suml mulrAC -mulrBl.
  by rewrite /mean /fitted /=; do ?[move: (\sum_i _) => ?]; ring.
rewrite /V_with_intercept /V (eq_squares E); set r := residual X y b.
rewrite (@eq_squares _ _ _ (fun i => 1 * centred r i + (mean r - a) * 1)) => [|i]; last first.
  by rewrite /centred; move: (mean r) => m; rewrite /r /residual /minus; ring.
rewrite squares_mix [dot _ _]/dot -mulr_suml sum_centred [squares (fun=> 1)]/squares /dot mulr1.
by rewrite sumr_const card_ord; ring.
Qed.

Theorem gap_with_an_intercept_holds : gap_with_an_intercept X.
Proof.
move=> y t b c a gap shift le /square_le /(ler_wpmul2l (ler0n _ n)) near a'; rewrite !V_splits.
have other := mulr_ge0 (ler0n _ n) (sqr_ge0 (mean (residual X y c) - a')).
by rearrange (ler_add (ler_add le near) other).
Qed.
End Intercept.
